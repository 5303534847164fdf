from lanematch_kernel._clock import Clock
from lanematch_kernel.cover.links import Links, Plan, Potentials

def exchange(links: Links, potentials: Potentials, plan: Plan, clock: Clock) -> Plan: ...
