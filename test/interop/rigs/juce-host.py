"""Loads a VST3 in JUCE's host code, and plays noise through it in mono and in stereo."""
import sys, time
import numpy, pedalboard

plugin = pedalboard.load_plugin(sys.argv[1])
print(plugin.name)
print("latency", plugin.reported_latency_samples)
for channels in 1, 2:
    noise = numpy.random.default_rng(1).uniform(-1, 1, (channels, 48000)).astype("float32")
    print(channels, "same" if numpy.array_equal(plugin(noise, 48000, buffer_size=256), noise) else "differs")
time.sleep(0.6)  # For the plug-in's heartbeat.
