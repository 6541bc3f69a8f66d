from ohsaki_ms.search.coordinate import Pattern


class ModelledPattern(Pattern):
    pass
