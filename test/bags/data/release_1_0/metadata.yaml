rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 1800000000
  files:
  - duration:
      nanoseconds: 1800000000
    message_count: 20
    path: release_1_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000
  message_count: 20
  relative_file_paths:
  - release_1_0.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 10
    topic_metadata:
      name: /user_rectangles
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 10\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: sharecam_ros/msg/UserRectangleArray
      type_description_hash: 
        RIHS01_096699a06ac15eb9a42edb301edbd8594b5e1b0195e9d2d3fcdac8e700d7263e
  - message_count: 0
    topic_metadata:
      name: /ptz_override
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 10\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: sharecam_ros/msg/PtzCommand
      type_description_hash: 
        RIHS01_3a5b4a794541252a0a62f8d2fac6f96209f312cea308496dc6db8fdf9a26050b
  - message_count: 0
    topic_metadata:
      name: /hold
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 10\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: std_msgs/msg/Bool
      type_description_hash: 
        RIHS01_feb91e995ff9ebd09c0cb3d2aed18b11077585839fb5db80193b62d74528f6c9
  - message_count: 10
    topic_metadata:
      name: /ptz_command
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 10\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: sharecam_ros/msg/PtzCommand
      type_description_hash: 
        RIHS01_3a5b4a794541252a0a62f8d2fac6f96209f312cea308496dc6db8fdf9a26050b
  version: 8
