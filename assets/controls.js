/* Keeps the controls of cbmdash/ui/components/controls.py in step with the settings in force. */
(() => {
  // The server does not always send a row's fields in the same order.
  const ordered = (_, value) => (value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value);
  const same = (a, b) => JSON.stringify(a, ordered) === JSON.stringify(b, ordered);
  const tidy = (number) => Number(number.toPrecision(12));
  const frames = () => document.querySelectorAll("[data-setting]");

  function propsFor(kind, value, scale, present) {
    const scaled = typeof value === "number" ? tidy(value * scale) : value;
    if (kind === "switch") return { checked: value };
    if (kind === "rows") return { rowData: structuredClone(value) };
    if (kind === "box") return { value: Array.isArray(value) ? value.join(", ") : String(scaled ?? ""), error: null };
    if (value === null) return {};
    return { value: scaled, min: Math.min(present.min, scaled), max: Math.max(present.max, scaled) };
  }

  // A box that is folded away catches up when its fold opens: setting it now would cost a slider a request.
  const waiting = new Map();
  document.addEventListener("toggle", () => [...waiting.values()].forEach((catchUp) => catchUp()), true);

  function show(frame, value) {
    const { setting: key, kind, scale } = frame.dataset;
    const id = { control: kind, key };
    waiting.delete(`${kind} ${key}`);
    if (!frame.isConnected) return;
    if (frame.closest("details:not([open])")) return waiting.set(`${kind} ${key}`, () => show(frame, value));
    const present = dash_component_api.getLayout(id)?.props;
    if (!present) return;
    const props = propsFor(kind, value, Number(scale), present);
    if (Object.entries(props).some(([name, each]) => !same(each, present[name] ?? null))) dash_clientside.set_props(id, props);
  }

  function showSettings(settings, before, whatIfs) {
    for (const frame of frames()) {
      const key = frame.dataset.setting;
      frame.classList.toggle("what-if", key in whatIfs);
      frame.classList.toggle("own", !same(settings[key], JSON.parse(frame.dataset.default)));
      if (!same(settings[key], before[key])) show(frame, settings[key]);
    }
  }

  window.cbmdash = { ...window.cbmdash, same, showSettings };
  window.dash_clientside = {
    ...window.dash_clientside,
    controls: {
      slide(value, { key }) {
        const frame = [...frames()].find(({ dataset }) => dataset.setting === key && dataset.kind === "slider");
        cbmdash.change({ what_ifs: { [key]: tidy(value / Number(frame.dataset.scale)) } });
        return value.toLocaleString("en", { maximumSignificantDigits: 12 });
      },
    },
  };
})();
