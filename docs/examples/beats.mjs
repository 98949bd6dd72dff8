// node beats.mjs [ws://127.0.0.1:7780]      Plays two bars from bar 5, and prints each beat.
import { connect } from 'tickwire/client';

const client = connect(process.argv[2]);
await client.ready;
await client.locate('5|1');
client.onBeat(async ({ bar, beat, at }) => {
  console.log(`${bar}|${beat} at ${client.state(at).timecode}`);
  if (bar < 7) return;
  await client.stop();
  client.close();
});
await client.play({ quantize: 'beat' });
