"""Writes MIDI files with random tempo maps into a folder, and prints the beat and second of every note as mido reads them."""
import json, random, sys
import mido

random.seed(1)
songs = {}
for number in range(12):
    song = mido.MidiFile(type=number % 2, ticks_per_beat=random.choice([96, 480, 960, 1000]))
    tracks = [song.add_track() for _ in range(1 + 2 * song.type)]
    for _ in range(600):
        wait = random.choice([0, 1, 37, 480, 5000])
        random.choice(tracks).append(random.choice([
            mido.MetaMessage("set_tempo", tempo=random.randint(200_000, 1_500_000), time=wait),
            mido.MetaMessage("time_signature", numerator=random.randint(2, 9), denominator=8, time=wait),
            mido.Message("note_on", time=wait),
        ]))
    path = f"{sys.argv[1]}/{number}.mid"
    song.save(path)

    saved = mido.MidiFile(path)
    ticks = seconds = 0
    songs[path] = []
    for in_ticks, in_seconds in zip(mido.merge_tracks(saved.tracks), saved):
        ticks += in_ticks.time
        seconds += in_seconds.time
        if in_ticks.type == "note_on":
            songs[path].append([ticks / saved.ticks_per_beat, seconds])
print(json.dumps(songs))
