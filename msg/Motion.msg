# One sample of the body's sensors, with one entry a mode. NaN where nothing is measured.

uint8 NOMINAL=0
uint8 LIMITED=1
uint8 FALLBACK=2

std_msgs/Header header  # The stamp is the time of the sample.
string[] modes          # Such as heave or pitch. Rotations use rad and N m in place of m and N.
float64[] position      # m, from rest; heave is positive up
float64[] velocity      # m/s
float64[] acceleration  # m/s^2, without gravity
float64[] pto_force     # N on the body: the mean really applied since the previous sample
uint8 pto_status        # The guard's verdict on that force
