# What the demo adds to sharecam.yaml, for demo.launch.py and for scripts/demo.
# Both give the simulator and the driver a private `port` of their own.

/**/vcc4_simulator:
  ros__parameters:
    startup_time: 2.0  # Seconds. A real camera takes about 6.

/**/web:
  ros__parameters:
    panorama: builtin  # The drawn scene that the simulator's camera looks at.

/**/crowd:
  ros__parameters:
    users: 6  # Synthetic users, two to a group. One visitor outweighs a group.
