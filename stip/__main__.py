from stip.cli import main

main()
