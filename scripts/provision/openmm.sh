#!/usr/bin/env bash
# Provides .tools/openmm/bin/python, which has OpenMM and its force for PLUMED.
. "$(dirname "$0")/common.sh"

from_conda_forge openmm 'openmm-plumed ==2.1' 'openmm ==8.4.0' 'plumed ==2.9.2 nompi*' 'python =3.11'
