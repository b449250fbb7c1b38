from pwsieve.cli import main

main(prog_name="pwsieve")
