// The explorer's page. explorer.py supplies the settings, and the formulas printed from SymPy.

const KNOB = 20, LEFT = 34 + KNOB / 2, RIGHT = 60 + KNOB / 2;  // pixels, as in explorer.css
const PARTS = [["waiting", "#56b4e9"], ["upkeep", "#e69f00"], ["launches", "#009e73"]];
const HINT = "Drag a dot, or use the arrow keys, to move a launch. Click the curves to add one there.";

const sum = values => values.reduce((total, value) => total + value, 0);
const short = value => String(Number(value.toPrecision(3)));
const roundUp = value => {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * [1, 2, 3, 4, 5, 6, 8, 10].find(n => n * power >= value)).toPrecision(1));
};

// Survivals multiply (II.2), and hazards add (II.3), over the agents that are out.
const ages = (times, t) => times.filter(time => time < t).map(time => t - time);
const survival = (law, times, t) => ages(times, t).reduce((S, age) => S * law.survival(age), 1);
const hazard = (law, times, t) => sum(ages(times, t).map(law.hazard));

// The area under S from one launch to the next. The trapezoid rule in u, with a time since the
// launch of about e^u, copes with a vertical start and with a slow tail.
function area(law, times, start, end) {
  const STEP = 0.25, typical = law.median;
  let total = 0;
  for (let u = -25; u < 60; u += STEP) {
    const free = typical * Math.exp(u), room = 1 / (1 + free / (end - start));
    total += survival(law, times, start + free * room) * free * room ** 2 * STEP;
  }
  return total;
}

// The three parts of the mean cost (IVa.1): the library's formula, given one amount at a time.
function price(law, cost, plan, kappa, gamma) {
  const times = [...plan].sort((a, b) => a - b), ends = [...times.slice(1), Infinity];
  const areas = times.map((time, n) => (ends[n] > time ? area(law, times, time, ends[n]) : 0));
  const agentTime = sum(areas.map((piece, n) => (n + 1) * piece));
  const launches = sum(times.map(time => survival(law, times, time)));
  const amounts = [[sum(areas), 0, 0], [0, agentTime, 0], [0, 0, launches]];
  return amounts.map(amount => cost(...amount, kappa, gamma));
}

const text = (x, y, words, more = "") => `<text x="${x}" y="${y}" ${more}>${words}</text>`;

function drawCosts(width, plans, dearest, target) {
  const scale = (width - LEFT - RIGHT) / dearest;
  const decimals = Math.max(0, 3 - Math.floor(Math.log10(dearest)));
  const yours = sum(plans[0].parts), praise = target && yours < target ? " ✓" : "";
  let svg = text(LEFT, 28, `Your mean cost: ${yours.toFixed(decimals)}${praise}`, 'font-size="20" font-weight="bold"');
  PARTS.forEach(([name, colour], n) => {
    const x = LEFT + n * Math.min(130, (width - LEFT) / 3);
    svg += `<rect x="${x}" y="40" width="10" height="10" fill="${colour}"/>`;
    svg += text(x + 13, 49, width > 450 ? `${name} ${plans[0].parts[n].toFixed(decimals)}` : name);
  });
  plans.forEach(({name, colour, parts}, row) => {
    const y = 58 + 24 * row;
    let x = LEFT;
    parts.forEach((part, n) => {
      svg += `<rect x="${x}" y="${y}" width="${part * scale}" height="19" fill="${PARTS[n][1]}"/>`;
      x += part * scale;
    });
    svg += text(0, y + 14, name, `fill="${colour}" font-weight="bold"`);
    if (row) svg += text(x + 5, y + 14, `cost ${sum(parts).toFixed(decimals)}`, 'font-weight="bold"');
  });
  if (target && plans.length == 1) {  // once shown, the best plan takes the target's place
    const x = LEFT + target * scale;
    svg += `<path d="M${x},54v30" stroke="currentColor" stroke-width="2"/>`;
    svg += text(x, 97, `target ${short(target)}`, 'class="target" text-anchor="middle" font-weight="bold"');
  }
  return `<svg width="${width}" height="104" aria-hidden="true">${svg}</svg>`;
}

function drawCurves(width, law, plans, until) {
  const HEIGHT = 84, x = t => LEFT + (t / until) * (width - LEFT - RIGHT);
  const clock = Array.from({length: 400}, (_, n) => ((n + 0.5) * until) / 400);
  const highest = Math.max(...plans.flatMap(({times}) => clock.map(t => hazard(law, times, t))));
  const panels = [
    ["chance that the search is still on", survival, 1, 22],
    ["rate of success right now (total hazard)", hazard, roundUp(highest), 22 + HEIGHT + 28],
  ];
  let svg = "";
  for (const [title, curve, top, y] of panels) {
    svg += text(LEFT, y - 8, title) + text(LEFT - 5, y + 8, short(top), 'text-anchor="end"');
    svg += text(LEFT - 5, y + HEIGHT, 0, 'text-anchor="end"');
    svg += `<path d="M${LEFT},${y}v${HEIGHT}H${x(until)}" fill="none" stroke="var(--line)"/>`;
    for (const [n, {times, colour}] of plans.entries()) {
      const points = clock.map(t => [x(t), y + HEIGHT * (1 - curve(law, times, t) / top)]).join(" ");
      if (!n) svg += `<polygon points="${x(0)},${y + HEIGHT} ${points} ${x(until)},${y + HEIGHT}" fill="${colour}" opacity="0.12"/>`;
      svg += `<polyline points="${points}" fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${n ? "5 3" : ""}"/>`;
    }
  }
  const foot = 2 * HEIGHT + 66, tick = roundUp(until / 6);
  for (let t = 0; t <= until * 1.001; t += tick) svg += text(x(t), foot, short(t), 'text-anchor="middle"');
  svg += text(x(until) + 22, foot, "time");
  return `<svg width="${width}" height="${foot + 6}" aria-hidden="true">${svg}</svg>`;
}

function verdict(yours, best, mostAgents) {
  const excess = 100 * (sum(yours.parts) / sum(best.parts) - 1);
  const launches = best.times.map(short).join(", ");
  const judged = excess < 0.05 ? "Yours is as good." : `Yours costs ${excess.toFixed(1)}% more.`;
  return `The best plan of up to ${mostAgents} agents launches at ${launches}. ${judged}`;
}

function explore(figure, settings, formulas) {
  figure.querySelector(".live")?.remove();  // a notebook may run this script again
  figure.querySelector(".still").insertAdjacentHTML("afterend", `<div class="live">
    <div class="curves"></div><div class="agents"></div><div class="costs" role="status"></div>
    <div class="actions">
      <button type="button" name="add">Add a launch</button>
      <button type="button" name="reveal" aria-pressed="false">Show the best plan</button>
    </div>
    <p class="verdict" role="status"></p>
    <div class="choices">
      <label>Kind of searcher <select name="law"></select></label>
      <label>Cost of a launch <select name="launch"></select></label>
      <label>Upkeep <select name="sustain"></select></label>
    </div>
    <p class="about" role="status"></p></div>`);
  const find = selector => figure.querySelector(selector);
  const [laws, launch, sustain, add, reveal] = ["law", "launch", "sustain", "add", "reveal"].map(name => find(`[name=${name}]`));
  const sliders = () => [...figure.querySelectorAll(".agent input")];
  let until, dearest = 0;  // the ends of the two axes, which hold still while a launch is moved

  settings.laws.forEach(law => laws.add(new Option(law.name)));
  for (const menu of [launch, sustain]) {
    settings[menu.name].forEach(value => menu.add(new Option(value)));
    menu.selectedIndex = Math.floor(menu.length / 2);
  }
  // The target was set for the opening law and prices, and means nothing for others.
  const choices = () => String([laws, launch, sustain].map(menu => menu.selectedIndex));
  const opening = choices(), target = () => (choices() == opening ? settings.target : null);
  const law = () => ({...settings.laws[laws.selectedIndex], ...formulas.laws[laws.selectedIndex]});
  const bestTimes = () => law().best[launch.selectedIndex][sustain.selectedIndex];
  const revealed = () => reveal.getAttribute("aria-pressed") == "true";
  const priced = (name, colour, times) => {
    return {name, colour, times, parts: price(law(), formulas.cost, times, +launch.value, +sustain.value)};
  };

  function draw() {
    const plans = [priced("yours", "var(--yours)", sliders().map(slider => +slider.value))];
    if (revealed()) plans.push(priced("best", "var(--best)", bestTimes()));
    const width = Math.max(find(".curves").clientWidth, 200);
    dearest = Math.max(dearest, target() ?? 0, ...plans.map(plan => sum(plan.parts)));
    find(".costs").innerHTML = drawCosts(width, plans, dearest, target());
    find(".costs").ariaLabel = `Your plan costs ${short(sum(plans[0].parts))}`;
    find(".costs").dataset.parts = JSON.stringify(plans.map(plan => plan.parts));
    find(".curves").innerHTML = drawCurves(width, law(), plans, until);
    find(".verdict").textContent = revealed() ? verdict(...plans, settings.mostAgents) : HINT;
    reveal.textContent = `${revealed() ? "Hide" : "Show"} the best plan`;
    add.disabled = sliders().length >= settings.mostAgents;
    sliders().forEach((slider, n) => {
      const [label, , reading, remove] = slider.parentElement.children;
      label.textContent = `no. ${n + 1}`;
      reading.textContent = short(+slider.value);
      slider.ariaLabel = `Launch time of agent ${n + 1}`;
      remove.ariaLabel = `Remove agent ${n + 1}`;
      slider.style.setProperty("--at", `${(100 * slider.value) / until}%`);
    });
  }

  function fit(slider, time) {
    Object.assign(slider, {max: until, step: 10 ** Math.floor(Math.log10(until / 30)), value: time});
  }

  // The time axis is wide enough for the law, the reader's launches and, once shown, the best ones.
  function rescale() {
    const times = sliders().map(slider => +slider.value);
    until = roundUp(Math.max(law().until, ...times, ...(revealed() ? bestTimes() : [])));
    sliders().forEach((slider, n) => fit(slider, times[n]));
    find(".about").textContent = settings.notes[laws.selectedIndex];
    dearest = 0;
    draw();
  }

  function addAgent(time) {
    if (sliders().length >= settings.mostAgents) return;
    find(".agents").insertAdjacentHTML("beforeend", `<div class="agent"><span></span>
      <input type="range" min="0"><output aria-hidden="true"></output><button type="button">×</button></div>`);
    const slider = sliders().at(-1), row = slider.parentElement;
    const remove = () => { row.remove(); draw(); add.focus({preventScroll: true}); };
    slider.disabled = sliders().length == 1;  // the first launch starts the clock
    fit(slider, time);
    slider.oninput = draw;
    slider.onkeydown = event => { if (["Delete", "Backspace"].includes(event.key)) remove(); };
    row.querySelector("button").onclick = remove;
    draw();
    return slider;
  }

  // JupyterLab takes the keys for its own shortcuts, unless the focused control itself says not to.
  find(".live").addEventListener("focusin", event => event.target.setAttribute("data-lm-suppress-shortcuts", ""));
  find(".choices").onchange = rescale;
  reveal.onclick = () => { reveal.setAttribute("aria-pressed", !revealed()); rescale(); };
  add.onclick = () => addAgent(Math.max(...sliders().map(slider => +slider.value)) + until / 8).focus({preventScroll: true});
  find(".curves").onclick = event => {
    const box = event.currentTarget.getBoundingClientRect();
    addAgent((until * (event.clientX - box.left - LEFT)) / (box.width - LEFT - RIGHT));
  };
  until = roundUp(law().until);
  settings.times.forEach(addAgent);
  rescale();
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(find(".choices"));
}
