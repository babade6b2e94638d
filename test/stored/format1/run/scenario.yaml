format: 1
version: 0.1.0
device: wavebot
sea: {kind: jonswap, ramp: 0.0, seed: 1, hs: 0.254, tp: 2.5, gamma: 3.3}
plant: {device: null, mass_scale: 1.0, stiffness_scale: 1.0, drag: 0.0, friction: 0.0, cubic_stiffness: 0.0,
  end_stop: null, end_stop_stiffness: null, offset: 0.0, pto_lag: 0.0, initial_position: 0.0, initial_velocity: 0.0}
sensors:
  position: 0.0001
  velocity: 0.001
  acceleration: null
  bias: {position: 0.0, velocity: 0.0, acceleration: 0.0}
  quantisation: {position: 0.0, velocity: 0.0, acceleration: 0.0}
  latency: 0
  dropout: 0.0
  dropout_length: 1
  seed: 0
pto: {modes: null, force_limit: 10000.0, slew_limit: null, stroke_limit: 0.6, delay: 1, efficiency: 1.0,
  copper_loss: 0.0, hold: 2, fallback_damping: null}
estimator: {kind: kalman, radiation_order: full, process_noise: null, disturbance: oscillators, oscillators: 3,
  frequencies: null}
predictor: {kind: none}
controller: {kind: pi, adapt: false, mass_tolerance: 0.1, stiffness_tolerance: 0.05, delay_tolerance: null,
  kp: null, ki: null}
rate: 10.0
duration: 6.0
warmup: 2.0
pace: lockstep
optimum: false
tuned:
  estimator:
    frequencies:
      heave: [2.137692887840098, 2.513880164436352, 2.9870242853811044]
    process_noise: [0.03162277660168379]
  controller:
    kp: 1.2203022426705008
    ki: -13873.224328025348
    margins: {gain_margin_db: 4.75, gain_reduction_margin_db: 40.0, phase_margin_deg: 36.7, delay_margin_ms: 605.0,
      mass_decrease_percent: 90.0, mass_increase_percent: 100.0, stiffness_decrease_percent: 42.1, stiffness_increase_percent: 100.0}
