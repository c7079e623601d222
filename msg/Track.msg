# One tracked object: an upright ellipse. All of it, the velocity included, is given in the fixed
# frame that the header of the TrackArray names.

# From 1 up. An object keeps its id, and a running node never gives an id twice.
uint32 id

# Probability that the object exists, 0 to 1.
float64 existence

# Centre [m]. z is halfway between z_min and z_max, and is not filtered.
geometry_msgs/Point position

# Velocity [m/s]. z is always 0.
geometry_msgs/Vector3 velocity

# Row-major 4 x 4 covariance of (x, y, vx, vy) [m and m/s].
float64[16] covariance

# Half the length and half the width of the ellipse [m].
float64 semi_major
float64 semi_minor

# Angle from the x axis to the major axis, counter-clockwise, above -pi/2 and up to pi/2 [rad].
# It is not the heading: the velocity gives that.
float64 yaw

# Lowest and highest of the object's points when it was last seen [m].
float64 z_min
float64 z_max

# Measurement rate: detections expected from the object in one scan.
float64 rate

# Time since the track started [s].
float64 age

# True if this scan showed the object, false if the track is only predicted.
bool seen
