"""Load, or at the first run compile, what a worker will need, before anyone waits for it."""

import aurora_nb as au
from aurora_nb.app.tasks import DRAWING, FITTING, SAMPLING, Job, Task
from aurora_nb.app.work import analysis, pictures
from aurora_nb.app.work.intake import Reading


def rehearse(job: Job, lane: str) -> None:
    """Do a lane's work on a simulated profile."""
    reading = Reading(au.simulate(noise=0.01, seed=1))
    if lane == FITTING:
        pictures.fit_overview(job, reading, {}, ())
        return
    run = analysis.analyse(job, reading, {"seed": 1}, ())
    if lane == DRAWING:
        pictures.run_overview(job, run)


REHEARSALS = {lane: Task(lane, "Starting", rehearse, lane) for lane in (FITTING, SAMPLING, DRAWING)}
