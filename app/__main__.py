import sys

from raa1_app.commands.main import main

if __name__ == "__main__":
    sys.exit(main())
