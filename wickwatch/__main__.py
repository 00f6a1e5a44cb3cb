from wickwatch.host.cli.main import main

main()
