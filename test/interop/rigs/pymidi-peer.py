"""pymidi-peer.py PORT: pymidi's RTP-MIDI server. It prints each peer, and the first byte of each command."""
import sys
from pymidi import server


class Printer(server.Handler):
    def on_peer_connected(self, peer):
        print("joined", peer.name, flush=True)

    def on_peer_disconnected(self, peer):
        print("left", flush=True)

    def on_midi_commands(self, peer, commands):
        for command in commands:
            print("%02X" % command.command_byte, flush=True)


listener = server.Server([("127.0.0.1", int(sys.argv[1]))])
listener.add_handler(Printer())
listener.serve_forever()
