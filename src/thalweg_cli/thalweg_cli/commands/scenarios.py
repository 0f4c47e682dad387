"""`thalweg scenarios`"""

from thalweg_cli.output import JsonFlag, emit_json, new_app

app = new_app()


@app.command()
def scenarios(as_json: JsonFlag = False) -> None:
    """List the bundled scenarios. Copy one's file to make your own."""
    from thalweg_sim.scenarios.scenario import bundled_scenarios

    found = bundled_scenarios()
    if as_json:
        rows = [
            {"name": one.name, "file": str(one.source)}
            | {key: getattr(one.setup, key) for key in ("description", "robot", "controller")}
            for one in found
        ]
        emit_json({"scenarios": rows})
        return
    print("\n".join(f"{scenario.name:<18}{scenario.setup.description}" for scenario in found))
    print(f"\nTheir files are in {found[0].source.parent}")
