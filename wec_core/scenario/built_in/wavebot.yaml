# Sandia's WaveBot in heave, in the sixth sea of SAND2018-10945.
format: 1
device: wavebot
sea: {kind: jonswap, hs: 0.254, tp: 2.5, gamma: 3.3, seed: 1}
plant: {mass_scale: 1, stiffness_scale: 1, drag: 0}
sensors: {position: 1.0e-4, velocity: 1.0e-3, acceleration: none}
pto: {force_limit: 10000, stroke_limit: 0.6, delay: 1, efficiency: 1}
estimator: {kind: spectral}
predictor: {kind: rls}
controller: {kind: mpc}
rate: 100
duration: 180
warmup: 60
pace: lockstep
