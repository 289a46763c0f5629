from loopwise_cli.main import main

main()
