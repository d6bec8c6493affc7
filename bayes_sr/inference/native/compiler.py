"""From a PyMC model to a `Kernel`: its log density, PyTensor's gradient of it, and its states."""

from typing import Any

import llvmlite.binding as llvm
import pymc as pm
import pytensor.tensor as pt
from llvmlite import ir

from bayes_sr.inference.native.kernel import Kernel, target_machine
from bayes_sr.inference.native.translate import Translation, identity


def compile_model(model: pm.Model) -> Kernel:
    free, data = model.value_vars, model.data_vars
    density = model.logp()
    states = model.replace_rvs_by_values(model.deterministics)
    module = ir.Module()
    Translation(module, "density", free, data, density, pt.grad(density, free))
    Translation(module, "states", free, data, pt.constant(0.0), states)
    identity(module, "identity")

    def dims(variables: list[Any]) -> dict[str, list[str]]:
        return {v.name: list(model.named_vars_to_dims.get(v.name, ())) for v in variables}

    names = [variable.name.removeprefix("data_") for variable in data]
    return Kernel(_machine_code(module), dims(free), names, dims(model.deterministics))


def _machine_code(source: ir.Module) -> bytes:
    machine = target_machine()
    source.triple, source.data_layout = llvm.get_process_triple(), str(machine.target_data)
    module = llvm.parse_assembly(str(source))
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization, tuning.loop_unrolling = True, False
    tuning.loop_interleaving = tuning.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)
