import sys

from prioc_ros.cli import main

sys.exit(main())
