# Bitwig leads a drum machine and a delay pedal. With Bitwig closed, the dashboard leads them.
version: 1
out:
  - clock@UM-ONE,offset=-12ms # the drum machine sounds 12 ms late, so it is told 12 ms early
  - clock@Pedal,transport=off,idle-clock=on # only wants the tempo, all the time
