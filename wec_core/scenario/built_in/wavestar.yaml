# The WaveStar arm in the fifth sea of the WEC Control Competition: 100 peak periods, a lossy PTO.
format: 1
device: wavestar
sea: {kind: jonswap, hs: 0.0625, tp: 1.412, gamma: 3.3, seed: 1}
sensors: {position: 1.0e-4, velocity: 1.0e-3, acceleration: none}
pto: {force_limit: 12, stroke_limit: none, delay: 1, efficiency: 0.7}
rate: 100
duration: 141.2
warmup: 25
