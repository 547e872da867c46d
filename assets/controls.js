/* Keeps the controls of cbmdash/ui/controls.py in step with the settings in force. */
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

  function showSettings(settings, before, whatIfs) {
    for (const frame of frames()) {
      const { setting: key, kind, scale } = frame.dataset;
      frame.classList.toggle("what-if", key in whatIfs);
      frame.classList.toggle("own", !same(settings[key], JSON.parse(frame.dataset.default)));
      const id = { control: kind, key };
      const present = same(settings[key], before[key]) ? null : dash_component_api.getLayout(id)?.props;
      if (!present) continue;
      const props = propsFor(kind, settings[key], Number(scale), present);
      if (Object.entries(props).some(([name, value]) => !same(value, present[name] ?? null))) dash_clientside.set_props(id, props);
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
