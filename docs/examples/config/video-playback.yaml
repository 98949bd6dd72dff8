# Timecode from a video player leads, and Bitwig chases it.
version: 1
source: mtc@IAC Driver,freewheel=1s
start: 10:00:00:00 # the first frame of picture is the top of the song
out:
  - bitwig,steer=tempo
