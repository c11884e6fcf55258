# What the demo adds to sharecam.yaml, for demo.launch.py and for scripts/demo.
# Both give the simulator and the driver a private `port` of their own.

/**/web:
  ros__parameters:
    panorama: builtin  # The drawn scene that the simulator's camera looks at.

/**/crowd:
  ros__parameters:
    users: 4  # Synthetic users. Together they weigh less than one visitor.
