from setuptools import find_packages, setup

NAME = "hs2pd_planner"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "allocator_node = hs2pd_planner.nodes.allocator_node:main",
            "path_node = hs2pd_planner.nodes.path_node:main",
        ]
    },
)
