"""The compiled integrator."""

import importlib

import numpy as np

from enginecfd._ext.chemistry import lanes2
from enginecfd.arrays import Indices
from enginecfd.chemistry.kinetics import KineticsTables
from enginecfd.chemistry.mechanism import Mechanism
from enginecfd.chemistry.zones import Reacted, Tolerances, Zones

DEFAULT_TOLERANCES = Tolerances(1e-2, 1e-6)

most_lanes=lanes2.most_lanes
def meth(order,gamma,a,c,m,e,ev):
    pad=lambda r:[*r,*[0]*(6-len(r))]
    sq=lambda x:[pad(r) for r in [[],*x,*[[]]*(5-len(x))]]
    return dict(stages=len(m),order=order,gamma=gamma,a=sq(a),c=sq(c),m=pad(m),e=pad(e),evaluates=pad(ev))
a5=[1.221224509226641,6.019134481288629,12.53708332932087,-0.6878860361058950]
M=dict(rodas3=meth(3,.5,[[0],[2,0],[2,0,1]],[[4],[1,-1],[1,-1,-8/3]],[2,0,1,1],[0,0,0,1],[0,0,1,1]),
ros3=meth(3,0.43586652150845899941601945119356,[[1],[1,0]],[[-1.0156171083877702091975600115545],[4.0759956452537699824805835358067,9.2076794298330791242156818474003]],[1,6.1697947043828245592553615689730,-0.42772256543218573326238373806514],[0.5,-2.9079558716805469821718236208017,0.22354069897811569627360909276199],[0,1,0]),
rodas4=meth(4,.25,[[1.544],[0.9466785280815826,0.2557011698983284],[3.314825187068521,2.896124015972201,0.9986419139977817],a5,a5+[1]],[[-5.6688],[-2.430093356833875,-0.2063599157091915],[-0.1073529058151375,-9.594562251023355,-20.47028614809616],[7.496443313967647,-10.24680431464352,-33.99990352819905,11.70890893206160],[8.083246795921522,-7.981132988064893,-31.52159432874371,16.31930543123136,-6.058818238834054]],a5+[1,1],[0,0,0,0,0,1],[0,1,1,1,1,1]))

class Accelerator:
    def __init__(self, mechanism: Mechanism, tolerances: Tolerances = DEFAULT_TOLERANCES, lanes: int | None = None) -> None:
        self.tables = KineticsTables(mechanism)
        self.kernel = importlib.import_module(f"enginecfd._ext.chemistry.lanes{lanes or lanes2.most_lanes()}")
        self.control = dict(relative=tolerances.relative, absolute=tolerances.absolute,kelvin=0.1,max_steps=2000,first=0.1,growth=6,shrink=0.2,safety=0.9)
        self.method=M['rodas4']

    def integrate(self, zones: Zones, duration: float, order: Indices | None = None) -> Reacted:
        if order is None:
            order = np.arange(len(zones), dtype=np.int32)
        return Reacted(*self.kernel.integrate(self.tables, zones, duration, order, self.control, self.method))
