from blindpoly_cli.commands import main

main(prog_name="blindpoly")
