# The rig of docs/tutorials/tank_day.md. Rehearse it with `wec tank examples/tank_day.yaml`.
format: 1
device: wavebot  # What we believe before any test
sea: {kind: jonswap, hs: 0.2, tp: 2.5, gamma: 3.3}  # What the wave maker is set to
controller: p
rate: 100
duration: 360
warmup: 30

channels:
  heave:
    position: {source: "/joint_states.position[slider]", offset: auto}
    velocity: "/joint_states.velocity[slider]"
pto: {force_limit: 4000, stroke_limit: 0.4}
tank:
  actuator: {topic: /effort_controller/commands, type: Float64MultiArray}
  stale: 1.0
  rehearse: true  # Remove this line, and `plant`, for the real rig.

# The body that the rehearsal plays. It is heavier than we believe, and has drag.
plant: {device: wavebot, mass_scale: 1.2, drag: 1500}
