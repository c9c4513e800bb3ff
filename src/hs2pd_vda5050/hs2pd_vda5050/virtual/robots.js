// Virtual robots of the npm package vda-5050-lib, unchanged, in one process.
// node robots.js BROKER '[{"manufacturer", "serial", "x", "y", "theta", "mapId", "speed", "charge"}]' [LAPSE]
"use strict";

const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, list, lapse = 1] = process.argv.slice(2);

const robots = JSON.parse(list).map(({ manufacturer, serial, speed, charge, ...pose }) => new AgvController(
  { manufacturer, serialNumber: serial },
  { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
  { agvAdapterType: VirtualAgvAdapter, publishStateInterval: 1000, publishVisualizationInterval: 200 },
  {
    initialPosition: { ...pose, lastNodeId: "" },
    vehicleSpeed: speed,
    initialBatteryCharge: charge,
    timeLapse: Number(lapse),
    tickRate: 20 * lapse,
  },
));

for (const robot of robots) robot.start();
