// crowd.js URL OSC_PORT      200 WebSocket clients and 50 OSC subscribers, in a process of their own.
import { createSocket } from 'node:dgram';
import { connect } from '../../dist/client-node.js';
import { osc } from '../hosts/osc-packets.js';

const [url, oscPort] = process.argv.slice(2);
const clients = Array.from({ length: 200 }, () => connect(url));
for (let count = 0; count < 50; count++)
  createSocket('udp4').send(osc('/transport/subscribe'), Number(oscPort), '127.0.0.1');
await Promise.all(clients.map(({ ready }) => ready));
console.log('ready');
setTimeout(() => process.exit(), 60_000);
