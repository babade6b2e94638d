# A forced test in calm water, with a camera, a rate gyro and a load cell on a hinged arm:
#   wec tank examples/tank_identify.yaml rehearse:=true tank.auto_arm:=true --out runs/shake
#   wec identify runs/shake -o arm.yaml
format: 1
device: wavestar  # A rough model is enough: it only sizes the force and the safety checks.
sea: {kind: calm}
controller: {kind: multisine, lowest: 0.3, highest: 3}
rate: 100
duration: 90

channels:
  pitch:
    position: {source: /mocap/arm.pose.orientation.pitch, offset: auto}
    velocity: /imu.angular_velocity.y
    pto_force: {source: /load_cell.wrench.torque.y, offset: auto}
sensors: {position: 2.0e-4, velocity: 2.0e-3}

pto: {force_limit: 12, stroke_limit: 0.4, delay: 1}
tank:
  actuator: {topic: /drive/current, type: Float64, scale: -0.8}  # Amperes for 1 N m
  rehearsal:
    rates: {/mocap/arm: 120, /imu: 200, /load_cell: 250}
