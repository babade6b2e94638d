# The wave force now, with one entry a mode.

std_msgs/Header header  # The stamp is the time of the motion sample that this stems from.
string[] modes          # Such as heave or pitch. Rotations use rad and N m in place of m and N.
float64[] force         # N
float64[] force_std     # N, standard deviation
float64[] state         # Positions (m), velocities (m/s), then the device's radiation states
float64[] offset        # N, a static force that was taken out of force; may be empty

# The estimator's model of each mode's force; empty if it has none. With x = wave_state,
# dx/dt = wave_a x + white noise of intensity wave_q, and force = wave_c x. Row-major, in SI units.
float64[] wave_state    # modes x order
float64[] wave_a        # modes x order x order
float64[] wave_c        # modes x order
float64[] wave_q        # modes x order x order
