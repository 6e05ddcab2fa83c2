"""Create a conda-forge environment with no conda installed: ``conda_create.py FOLDER PACKAGE...``.

setup.py runs this too, where there is no compiler.
"""

import asyncio
import os
import sys

import rattler


async def create(folder: str, packages: list[str]) -> None:
    records = await rattler.solve(["conda-forge"], packages, virtual_packages=rattler.VirtualPackage.detect())
    # Old builds of the sqlite program bring a library that would overwrite libsqlite's, and Gazebo needs the new one.
    records = [record for record in records if record.name.normalized != "sqlite"]
    await rattler.install(records, folder, show_progress=False)


if __name__ == "__main__":
    asyncio.run(create(sys.argv[1], sys.argv[2:]))
    # rattler's threads can outlive the interpreter and crash it as it shuts down.
    os._exit(0)
