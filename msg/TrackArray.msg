# Every reported track after one scan. An object that is not listed is no longer tracked.

# The stamp of the scan, and the fixed frame.
std_msgs/Header header

# In order of id.
Track[] tracks
