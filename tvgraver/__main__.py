from tvgraver.cli.main import start

start()
