/** The examples, in groups. The first is shown to a new visitor. */

import transistor from "../../benchmarks/models/transistor.num";
import arm from "../../examples/arm.num";
import bratu from "../../examples/bratu.num";
import camel from "../../examples/camel.num";
import can from "../../examples/can.num";
import circle from "../../examples/circle.num";
import crescent from "../../examples/crescent.num";
import fibre from "../../examples/fibre.num";
import fit from "../../examples/fit.num";
import huygens from "../../examples/huygens.num";
import minimax from "../../examples/minimax.num";
import reactor from "../../examples/reactor.num";
import waves from "../../examples/waves.num";
import type { Problem } from "./link.ts";

export const FIRST: Problem = { model: circle };

export const GALLERY: Record<string, Record<string, Problem>> = {
  "Every solution": {
    "A circle and a parabola": FIRST,
    "The poses of a robot arm": { model: arm },
    "A reactor's steady states": { model: reactor },
    "The modes of a fibre": { model: fibre },
    "A boundary value problem": { model: bratu, inputs: { n: "20" } },
    "A transistor, in 12 unknowns": { model: transistor },
  },
  "Curves and regions": {
    "A crescent": { model: crescent, precision: "0.02" },
    "Where waves cancel": { model: waves, precision: "0.01" },
  },
  Optima: {
    "The lightest can": { model: can },
    "Every stationary point": { model: camel, optima: "stationary" },
    "A global fit": { model: fit },
    "A minimax parabola": { model: minimax },
  },
  Proofs: { "Huygens's inequality": { model: huygens } },
};
