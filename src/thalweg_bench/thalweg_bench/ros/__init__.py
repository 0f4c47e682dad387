"""The benchmark suites that run through ROS. Each is a module with `run(options: Options) -> Results`."""
