"""Run a command where our nodes can be imported: python -m hs2pd_bringup.prepared COMMAND..."""

import os
import sys

from hs2pd_bringup.environment.compile import compile_kernels
from hs2pd_bringup.environment.ros_setup import ros_environment

if __name__ == "__main__":
    environment = ros_environment()
    compile_kernels()
    os.execvpe(sys.argv[1], sys.argv[1:], environment)
