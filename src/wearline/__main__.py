import sys

from wearline.cli.app import main

sys.exit(main())
