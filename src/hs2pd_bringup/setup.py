from glob import glob

from setuptools import find_packages, setup

NAME = "hs2pd_bringup"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={NAME: ["examples/*/*", "environment/loopback.xml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.py")),
        (f"share/{NAME}/rviz", glob("rviz/*.rviz")),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "hs2pd = hs2pd_bringup.cli:main",
            "list_nodes = hs2pd_bringup.list_nodes:main",
            "wms_node = hs2pd_bringup.wms_node:main",
        ]
    },
)
