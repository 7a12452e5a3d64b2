<!-- Biases four argon atoms at 10 K out of their tetrahedron. Run it with "i-pi input.xml".
     To continue, raise total_steps in the file RESTART, and run "i-pi RESTART". -->
<simulation verbosity="low" threading="false">
  <output prefix="argon"/>
  <total_steps>2000</total_steps>
  <prng><seed>1</seed></prng>
  <fflj name="argon" pbc="false">
    <parameters>{eps: 0.000379, sigma: 6.425}</parameters>
  </fflj>
  <ffplumed name="plumed">
    <file mode="xyz">start.xyz</file>
    <plumed_dat>plumed.dat</plumed_dat>
  </ffplumed>
  <system>
    <initialize nbeads="1">
      <file mode="xyz">start.xyz</file>
      <velocities mode="thermal" units="kelvin">10</velocities>
    </initialize>
    <forces><force forcefield="argon"/></forces>
    <ensemble>
      <temperature units="kelvin">10</temperature>
      <bias><force forcefield="plumed" nbeads="1"/></bias>
    </ensemble>
    <motion mode="dynamics">
      <dynamics mode="nvt">
        <timestep units="femtosecond">30</timestep>
        <thermostat mode="langevin"><tau units="femtosecond">1000</tau></thermostat>
      </dynamics>
    </motion>
  </system>
  <!-- Without this, i-PI never lets PLUMED update, and nothing is learned. -->
  <smotion mode="metad"><metad><metaff>[plumed]</metaff></metad></smotion>
</simulation>
