from heliolab.cli.main import main

main()
