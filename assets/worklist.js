/* The cells, clicks and keys of the Fleet tab's worklist. */
(() => {
  const span = (className, ...children) => React.createElement("span", { className }, ...children);

  window.dashAgGridComponentFunctions = {
    ...window.dashAgGridComponentFunctions,
    ActionCell: ({ data }) => span(`pill ${data.tone}`, data.action),
    LifeCell: ({ data }) => span("", data.rul_p50, " ", span("quiet", data.interval)),
    RiskCell: ({ data }) => span("", data.failure_risk, " ", span("quiet", data.kept_risk)),
    NewsCell: ({ data }) => span("", ...data.flags.map((flag) => span(`flag ${flag.toLowerCase().replace(" ", "-")}`, flag)), data.note),
  };

  async function openRow({ data, colDef, event }) {
    if (event.type === "keydown" && event.key !== "Enter") return;
    event.preventDefault();
    if (colDef.field === "unit") return cbmdash.change({ unit: data.unit, tab: "life" });
    await cbmdash.change({ unit: data.unit }, "replaceState");
    dash_clientside.set_props("fleet-drawer", { opened: true });
  }

  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, openRow, keepOrder: () => 0 };
  window.dash_clientside = {
    ...window.dash_clientside,
    worklist: {
      sortOrder(columns, before) {
        const sorted = columns?.find((column) => column.sort);
        const order = sorted ? [sorted.colId, sorted.sort === "desc"] : null;
        return String(order) === String(before ?? null) ? dash_clientside.no_update : order;
      },
    },
  };
})();
