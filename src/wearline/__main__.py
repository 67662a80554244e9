import sys

from wearline.cli.app import program

sys.exit(program())
