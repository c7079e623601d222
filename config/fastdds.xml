<?xml version="1.0" encoding="UTF-8"?>
<!-- For clouds of more than about 0.5 MB on a best-effort topic. Set it for the lidar driver:
     export FASTRTPS_DEFAULT_PROFILES_FILE=$(ros2 pkg prefix trwbp_tracker)/share/trwbp_tracker/config/fastdds.xml

     Fast DDS sends through the first shared memory that it is given, which is this one. The file
     names no network transport: ROS adds its own behind these, and only that one obeys
     ROS_LOCALHOST_ONLY. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>33554432</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_clouds" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>large_shared_memory</transport_id>
      </userTransports>
      <useBuiltinTransports>true</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
