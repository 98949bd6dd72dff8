# Bitwig leads a lighting desk, by MTC on a cable and by Art-Net.
version: 1
source: bitwig
rate: 30
start: 01:00:00:00
out:
  - mtc@UM-ONE
  - artnet@udp://127.0.0.1 # put the desk's address here
