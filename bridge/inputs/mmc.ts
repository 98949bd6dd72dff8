import { MmcReader } from '../../plugin/follow/mmc-commands.ts';
import { positionAt } from '../../plugin/time/timeline.ts';
import type { Attach } from '../attachment.ts';
import { parsePortAddress } from '../ports/port-address.ts';
import { deviceId } from '../spec/option-values.ts';
import { defineKind } from '../spec/spec.ts';

export const mmcInput = defineKind({
  example: 'mmc@PORT',
  port: parsePortAddress,
  options: { device: deviceId },
  build:
    ({ device }, address): Attach =>
    (bridge) => {
      const { hub, dispatcher, outputs, platform } = bridge;
      const reader = new MmcReader(
        {
          rateFor: (named) => bridge.settings.rate ?? named,
          get start() {
            return hub.transport.format.start;
          },
        },
        device,
      );
      return bridge.midiInputs.listen(address, (message, at, from) => {
        const actions = reader.read(message, positionAt(hub.transport.timeline, at));
        if (actions.length > 0) outputs.hushMmc(from, bridge.ports);
        for (const action of actions) dispatcher.dispatchOrWarn(action, platform.now(), `MMC ${action.type}`);
      });
    },
});
