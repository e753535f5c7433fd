# Table 4, the optimised design. The paper's 76,000 packets hold about 1.8 million characters.
name: Packet assembler and disassembler
model: { type: pad, terminals: 10, packetSize: 32, controlProbability: 0.02, overhead: 1, lineRate: 10 }
loads: { from: 0.5, to: 0.95 }
method:
  type: optimal-design
  degree: 6
  criterion: limit
  meanShape: { atZero: -1, atSaturation: -1 }
  sdShape: { atZero: -2, atSaturation: -2 }
budget: { customers: 1.8e6 }
macroReplications: 1000
