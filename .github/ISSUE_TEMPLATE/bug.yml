name: Something does not work
description: A command, a node or a robot did not do what the docs say.
labels: [bug]
body:
  - type: textarea
    id: problem
    attributes:
      label: What did you run, what did you expect, and what happened?
      description: Give the whole command. Attach the robot, scenario or map file if it is your own.
    validations:
      required: true
  - type: textarea
    id: doctor
    attributes:
      label: Output of `thalweg doctor`
      description: Run it in the same shell. In a checkout, that is `./run doctor`.
      render: text
    validations:
      required: true
  - type: dropdown
    id: where
    attributes:
      label: Where?
      options: [The embedded simulator, Gazebo, A real robot, The library or the command line alone]
    validations:
      required: true
  - type: textarea
    id: log
    attributes:
      label: Log
      description: Under ROS, also `ros2 topic echo /diagnostics`, in which the guard says why it holds a robot back.
      render: text
