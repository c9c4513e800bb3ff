from glob import glob

from setuptools import find_packages, setup

NAME = "hs2pd_fleet_adapter"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.py")),
        (f"share/{NAME}/config", glob("config/*.yaml")),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": ["adapter_node = hs2pd_fleet_adapter.adapter_node:main"]},
)
