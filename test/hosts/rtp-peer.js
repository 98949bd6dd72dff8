// An RTP-MIDI peer with a session of its own to keep, lose and take up again. Written from the protocol's description.

const word = (value) => [...Buffer.from(Uint32Array.of(value).buffer).swap32()];
const letters = (text) => [255, 255, ...Buffer.from(text)];

/**
 * With `to`, it invites that port; without, it accepts invitations. `onGoodbye` is `invite`, `leave` or `ignore`.
 * It reads no journal, and heeds only messages from the id that it has a session with.
 */
export class RtpPeer {
  /** The MIDI messages that it was sent, and the session messages but for exchanges. */
  midi = [];
  words = [];
  /** The other side's id and control port, while it has a session. */
  session = null;
  cutOff = false;
  token = 100;
  #sequence = 65_500;
  #expected = null;

  constructor(world, { port = 6000, to, ssrc = port, onGoodbye = 'invite', answers = true } = {}) {
    Object.assign(this, { world, port, to, ssrc, onGoodbye, answers });
    for (const side of [0, 1])
      world.bind(
        port + side,
        (bytes, from) => this.cutOff || this.#hear(side, Buffer.from(bytes), from - side),
      );
    if (to) this.invite();
    const eachSecond = () => {
      if (to && this.session) this.exchange();
      else if (to && this.inviting) this.invite();
      world.after(1, eachSecond);
    };
    world.after(1, eachSecond);
  }

  invite() {
    this.inviting = true;
    this.say(0, 'IN', { token: ++this.token });
  }

  /** Forgets its session without a goodbye. */
  restart(ssrc = this.ssrc + 1) {
    Object.assign(this, { ssrc, session: null });
    this.#sequence -= 300;
    if (this.to) this.invite();
  }

  takeAnySequence() {
    this.#expected = null;
  }

  say(side, type, { token = this.token, ssrc = this.ssrc } = {}) {
    this.#send(side, [...letters(type), ...word(2), ...word(token), ...word(ssrc), 80, 0]);
  }

  exchange(times = [], ssrc = this.ssrc) {
    const all = [...times, ...word(0), ...word(this.world.now() * 1e4)];
    this.#send(1, [
      ...letters('CK'),
      ...word(ssrc),
      times.length / 8,
      0,
      0,
      0,
      ...all,
      ...Array(24 - all.length).fill(0),
    ]);
  }

  play(bytes, ssrc = this.ssrc) {
    const sequence = word(this.#sequence++).slice(2);
    const head = [0x80, 0x61, ...sequence, ...word(this.world.now() * 1e4), ...word(ssrc)];
    if (this.session) this.#send(1, [...head, bytes.length, ...bytes]);
  }

  #send(side, bytes) {
    if (!this.cutOff) this.world.send((this.to ?? this.inviter) + side, Buffer.from(bytes), this.port + side);
  }

  #hear(side, bytes, from) {
    const type = bytes[0] === 255 ? bytes.toString('latin1', 2, 4) : 'MIDI';
    const ssrc = bytes.readUInt32BE({ MIDI: 8, CK: 4, RS: 4 }[type] ?? 12);
    const known = ssrc === this.session?.ssrc;
    if (type === 'MIDI') return known && this.#hearMidi(bytes);
    if (type === 'CK')
      return (
        known && this.answers && bytes[8] < 2 && this.exchange([...bytes.subarray(12, 20 + 8 * bytes[8])])
      );
    if (type !== 'RS') this.words.push(type);
    if (type === 'IN') {
      Object.assign(this, { inviter: from, token: bytes.readUInt32BE(8) });
      this.say(side, 'OK');
    }
    if (type === 'OK' && side === 0 && this.inviting) this.say(1, 'IN');
    if (side === 1 && (type === 'IN' || (type === 'OK' && this.inviting))) {
      Object.assign(this, { session: { ssrc }, inviting: false });
      this.#expected = null;
    }
    if (type !== 'BY' || !known || this.onGoodbye === 'ignore') return;
    this.session = null;
    if (this.to && this.onGoodbye === 'invite') this.invite();
  }

  #hearMidi(bytes) {
    const sequence = bytes.readUInt16BE(2);
    const isOld = this.#expected !== null && (sequence - this.#expected) << 16 < 0;
    const length = bytes[12] & 15;
    if (isOld) return;
    this.#expected = sequence + 1;
    if (length > 0) this.midi.push({ at: this.world.now(), bytes: [...bytes.subarray(13, 13 + length)] });
  }
}
