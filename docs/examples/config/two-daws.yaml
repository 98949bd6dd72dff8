# Bitwig leads, and REAPER chases it by its play rate.
version: 1
source: bitwig
out:
  - kind: reaper
    port: http://127.0.0.1:8080
    steer: rate
    # user: me
    # password: as set in REAPER's web interface
