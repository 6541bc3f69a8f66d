"""A config's structure as a PyNite model, for an analysis that shares nothing with ours."""

from Pynite import FEModel3D

HOLDS = {"fixed": ("x", "y", "z", "rz"), "pinned": ("x", "y", "z"), "roller": ("y",)}
COMBO = "Combo 1"


def analysed(config, sections):
    """`config` has bare numbers and one load case; `sections` maps each group to (A, I)."""
    frame, model = config["structure"] == "frame", FEModel3D()
    elasticity, case = config["material"]["E"], config["load_cases"][0]
    model.add_material("steel", elasticity, elasticity / 2.6, 0.3, 0)
    for group, (area, inertia) in sections.items():
        model.add_section(group, area, inertia, inertia, inertia)
    for name, place in config["nodes"].items():
        model.add_node(name, *[*place, 0][:3])
        held = HOLDS.get(config["supports"].get(name), ())
        flat = len(place) == 2
        rigid = not frame or "rz" in held
        model.def_support(name, "x" in held, "y" in held, flat or "z" in held, True, True, rigid)
    for start, end, group, *hinges in config["members"]:
        name = model.add_member(f"{start}-{end}", start, end, "steel", group)
        first, last = (not frame or bool({side, "both"} & set(hinges)) for side in ("start", "end"))
        model.def_releases(name, Ryi=first, Rzi=first, Ryj=last, Rzj=last, Rxi=not frame)
    for name, load in case.get("nodes", {}).items():
        for direction, amount in zip(["FX", "FY", "MZ" if frame else "FZ"], load, strict=False):
            model.add_node_load(name, direction, amount)
    for load in case.get("members", []):
        name = load["members"]
        for direction, amount in zip(
            ["FX", "FY"], load.get("uniform") or load["point"], strict=True
        ):
            if amount and "uniform" in load:
                model.add_member_dist_load(name, direction, amount, amount)
            elif amount:
                model.add_member_pt_load(
                    name, direction, amount, load["at"] * model.members[name].L()
                )
    model.analyze_linear(check_stability=False, sparse=False)
    return model
