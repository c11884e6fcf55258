from sharecam_ros import Camera, solve

camera = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))
requests = [(10, 5, 20, 15), (14, 6, 24, 18), (-60, 0, 8, 6)]  # pan, tilt, width, height
best = solve(requests, camera)
print(best.frame, best.satisfaction)

from sharecam_ros import Camera, satisfaction, solve

camera = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5), aspect=4 / 3, zoom_levels=16)
rectangles = [(10, 5, 20, 15), (14, 6, 24, 18), (-60, 40, 8, 6)]  # pan, tilt, width, height

best = solve(rectangles, camera)
print(best.frame, best.satisfaction, best.upper_bound)
print(satisfaction(rectangles, best.frame))  # One value for each user.

# With enough weight the third user wins, and `continuous` can give just what was asked for.
best = solve(rectangles, camera, method="continuous", epsilon=0.001, weights=[1, 1, 5])
assert best.frame == (-60, 40, 8, 6)

from sharecam_ros.solver import warm_up

warm_up("exact", notify=print)  # Prints only if it has to compile.

import tempfile
import time

from sharecam_ros.vcc4 import Driver, DriverSettings
from sharecam_ros.vcc4.simulator import Simulator

with tempfile.TemporaryDirectory() as folder:
    port = f"{folder}/camera"  # For a real camera, name its port and leave out the simulator.
    with Simulator(port), Driver(DriverSettings(port=port)) as driver:
        driver.point(pan_rad=0.5, tilt_rad=0.2, hfov_rad=0.4)
        while not (driver.state.ready and driver.state.view.pan_rad > 0.49):
            time.sleep(0.1)
        print(driver.state.view)
