import { connect } from '../client/browser.ts';
import { startControls } from './controls.ts';
import { CueList } from './cue-list.ts';
import { byId, countPeers, setText, showFault } from './elements.ts';
import { OutputList } from './output-list.ts';
import { Plot } from './plot.ts';
import { startReadout } from './readout.ts';
import { SourceList } from './source-list.ts';

const client = connect(`${location.origin}/${location.search}`);
const cues = new CueList(client);
const sources = new SourceList(client);
const plot = new Plot();
const outputs = new OutputList(client);

function showLink(): void {
  document.body.classList.toggle('offline', !client.connected);
  document.title = client.connected ? 'Tickwire' : 'Disconnected – Tickwire';
}

client.on('connect', showLink);
client.on('disconnect', showLink);
client.on('status', (status) => {
  const { name, host, fault, peers } = status.source;
  setText(
    'source',
    host ? `${name} in ${host}` : peers === undefined ? name : `${name}, ${countPeers(peers)}`,
  );
  showFault('source-fault', fault);
  byId('source-fault', HTMLElement).classList.toggle('notice', status.source.standsIn);
  sources.show(status);
  plot.add(status.source);
  outputs.show(status);
  cues.show(status.cues);
});
startReadout(client);
startControls(client);
