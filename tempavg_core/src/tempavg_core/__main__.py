from ._commands.main import main

main()
