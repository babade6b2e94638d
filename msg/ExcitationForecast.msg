# The wave force to come. Entry k * len(modes) + m is for mode m, at the stamp plus k steps.

std_msgs/Header header  # The stamp is the time of the motion sample that this stems from.
string[] modes          # Such as heave or pitch. Rotations use rad and N m in place of m and N.
float64 step            # s
float64[] force         # N
float64[] force_std     # N, standard deviation
bool ready              # False while the predictor is still learning
