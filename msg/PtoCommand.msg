# The force that the power take-off should put on the body, with one entry a mode.

uint8 NOMINAL=0
uint8 LIMITED=1
uint8 FALLBACK=2

std_msgs/Header header  # The stamp is the time of the motion sample that this stems from.
string[] modes          # Such as heave or pitch. Rotations use rad and N m in place of m and N.
float64[] force         # N; zero on modes without a PTO. NaN asks the guard for passive damping
uint8 status            # The control law's own force, one cut to a limit, or a safe substitute
