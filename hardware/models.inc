* Device models for the circuits of docs/hardware.md.
* Each stands for a class of part, with rounded figures of the kind that its data sheets give. None is a vendor's model.

* Tighter than the default, so that the solver's error stays well under the distortion that is measured.
.options reltol=1e-5

.param boltzmann_j_k=1.381e-23
.param electron_c=1.602e-19
.param room_k=300.15
.param two_pi=6.2832

* A rail-to-rail CMOS op-amp on one supply: two poles, slew rate, output resistance, current limit and white noise.
* The compensation capacitor returns to the supply, so the PSRR falls with the open-loop gain, as in a Miller stage.
* Left out: offset, 1/f noise, crossover distortion, and any misbehaviour below the lowest rated supply.
.subckt opamp plus minus out supply gbw_hz=1 slew_v_s=1 noise_v_rthz=1 output_ohm=1 quiescent_a=1
.param open_loop_gain=1e5
.param miller_f=10p
.param short_circuit_a=25m
.param gm_s={two_pi * gbw_hz * miller_f}
.param tail_a={slew_v_s * miller_f}
Cplus plus 0 6p
Cminus minus 0 6p
Rnoise noise 0 {noise_v_rthz * noise_v_rthz / (4 * boltzmann_j_k * room_k)}
Binput 0 gain I = {tail_a} * tanh({gm_s / tail_a} * (v(plus, minus) + v(noise)))
Rgain gain 0 {open_loop_gain / gm_s} noisy=0
Cmiller gain supply {miller_f}
Brails gain 0 I = 1m * (max(v(gain, supply), 0) + min(v(gain), 0))
* The second pole, at twice the gain-bandwidth, leaves 65 degrees of phase margin.
Gpole 0 pole gain 0 1m
Rpole pole 0 1k noisy=0
Cpole pole 0 {1m / (two_pi * 2 * gbw_hz)}
Boutput 0 sense I = {short_circuit_a} * tanh(v(pole, out) / {output_ohm} / {short_circuit_a})
Vsense sense out 0
Bsupply supply 0 I = {quiescent_a / 5} * v(supply) + max(i(Vsense), 0)
.ends

.subckt opamp_1mhz plus minus out supply
X1 plus minus out supply opamp gbw_hz=1e6 slew_v_s=0.5e6 noise_v_rthz=28n output_ohm=300 quiescent_a=0.1m
.ends

.subckt opamp_3mhz plus minus out supply
X1 plus minus out supply opamp gbw_hz=3e6 slew_v_s=2e6 noise_v_rthz=18n output_ohm=150 quiescent_a=0.6m
.ends

.subckt opamp_10mhz plus minus out supply
X1 plus minus out supply opamp gbw_hz=10e6 slew_v_s=7e6 noise_v_rthz=8.7n output_ohm=50 quiescent_a=1m
.ends

* Logic-level MOSFETs. Small: 5 A, 0.5 ohm, Ciss 250 pF, as an IRL510. Large: 47 A, 25 milliohm, Ciss 1.7 nF, as an
* IRLZ44N. The gate-drain capacitance is near cgdmax here, since the drain is within a volt or two of the gate.
.model mosfet_small vdmos vto=1.6 kp=1.6 ksubthres=0.1 lambda=0.01 rd=0.25 rs=0.08 rg=5
+ cgs=235p cgdmin=15p cgdmax=250p a=0.5 cjo=250p
.model mosfet_large vdmos vto=1.8 kp=25 ksubthres=0.1 lambda=0.01 rd=0.008 rs=0.005 rg=3
+ cgs=1.55n cgdmin=150p cgdmax=1.8n a=0.5 cjo=1n

* A white 1 W LED: 3.3 V at 350 mA.
.model led_white d is=1.6e-17 n=3.1 rs=0.8 cjo=500p

* Small-signal transistors, as a BC547B and a BC557B: 0.66 V at 2 mA, and a current gain of 290.
.model npn_small npn is=1.7e-14 bf=290 vaf=80 rb=100 re=0.5 rc=1 cje=11p cjc=4p tf=0.5n tr=50n
.model pnp_small pnp is=1.7e-14 bf=290 vaf=50 rb=100 re=0.5 rc=1 cje=11p cjc=6p tf=0.8n tr=50n

* A BPW34: 70 pF with no bias, and 25 pF at 3 V. One volt on `light` gives one microampere of photocurrent.
* Rshot's thermal noise is sqrt(2q) V/rtHz, so its product with the root of the photocurrent is the shot noise.
.subckt photodiode anode cathode light
Rshot shot 0 {2 * electron_c / (4 * boltzmann_j_k * room_k)}
Bphoto cathode anode I = 1u * v(light) + v(shot) * sqrt(1u * abs(v(light)) + 2n)
Djunction anode cathode junction
.model junction d is=2n n=1.3 cjo=70p vj=0.4 m=0.48
.ends

* An aluminium electrolytic capacitor, whose ESR limits a supply filter.
.subckt electrolytic plus minus farad=1
C1 plus inner {farad}
Resr inner minus 0.5
.ends

* A 1 A Schottky diode, as a 1N5817: 0.3 V at 100 mA.
.model schottky d is=2u n=1.05 rs=0.1 cjo=150p

* 5 mm LEDs. Red: 2.1 V at 20 mA, as a C503B-RCN. White: 3.2 V at 20 mA, as a C535A-WJN.
.model led_red_5mm d is=3e-18 n=2 rs=10 cjo=30p
.model led_white_5mm d is=1e-18 n=3 rs=15 cjo=50p
