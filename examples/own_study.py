"""A study with its own generator and its own solver."""

import envyfree


def short_lists(seed, doctors):
    return envyfree.generate_market("hrlq", doctors, seed, list_length=2, tightness=0.2, capacity=10)


def first_choices(instance):
    """A heuristic: everyone gets their first choice, if the quotas allow it."""
    doctors, _ = envyfree.to_dicts(instance)
    matching = {doctor: wishes[0] for doctor, wishes in doctors.items() if wishes}
    return matching if envyfree.check(instance, matching).envy_free else "unknown"


def study(quick):
    return envyfree.Study(
        name="first choices",
        generator=short_lists,
        grid={"doctors": [30, 300]},
        seeds=5 if quick else 50,
        solvers=["hrlq", first_choices],
    )


if __name__ == "__main__":
    envyfree.run_script(study)
