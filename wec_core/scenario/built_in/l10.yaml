# Ling's float and spar in surge, heave and pitch. His linear generator is a damper in heave.
format: 1
device: l10
sea: {kind: jonswap, hs: 2, tp: 8, gamma: 3.3, seed: 1}
sensors:
  position: {surge: 5.0e-3, heave: 1.0e-3, pitch: 2.0e-4}
  velocity: {surge: 5.0e-3, heave: 2.0e-3, pitch: 5.0e-4}
  acceleration: none
pto: {force_limit: 5.0e+5, stroke_limit: 2.5, delay: 1, efficiency: 1}
controller: {kind: p, gain: 1.0e+5}
rate: 20
duration: 900
warmup: 240
