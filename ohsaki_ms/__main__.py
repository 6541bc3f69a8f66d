from ohsaki_ms.cli.main import msls

if __name__ == "__main__":
    msls(prog_name="msls")
