/* What the grids of cbmdash/ui/components/tables.py call by name, and their CSV download. */
(() => {
  // These two word numbers as cbmdash/engine/wording.py does; a grid needs the raw value to sort on.
  function numberText(value, digits = 3) {
    if (typeof value !== "number") return value ?? "–";
    if (value === 0) return "0";
    const magnitude = Math.floor(Math.log10(Math.abs(value)));
    if (magnitude <= -5 || magnitude >= 12) return Number(value.toPrecision(digits)).toExponential();
    return value.toLocaleString("en", { maximumFractionDigits: Math.max(digits - 1 - magnitude, 0) });
  }

  function percentText(share) {
    if (typeof share !== "number") return share ?? "–";
    if (share > 0 && share < 0.0001) return "under 0.01%";
    if (share > 0.999 && share < 1) return "over 99.9%";
    return `${numberText(100 * share, share > 0.99 ? 3 : 2)}%`;
  }

  const cellText = (value, scale) => (typeof value === "number" ? String(Number((value * scale).toPrecision(12))) : value);

  const houseTheme = (base) =>
    base.withParams({
      accentColor: "var(--accent)",
      backgroundColor: "var(--surface)",
      borderColor: "var(--line)",
      browserColorScheme: "inherit",
      fontFamily: "inherit",
      fontSize: 13,
      foregroundColor: "var(--text)",
      headerBackgroundColor: "var(--surface)",
      headerFontSize: 12,
      headerFontWeight: 600,
      headerTextColor: "var(--muted)",
      headerColumnResizeHandleColor: "transparent",
      cellHorizontalPadding: 10,
      spacing: 6,
      wrapperBorder: false,
      wrapperBorderRadius: 0,
    });

  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, numberText, percentText, cellText, houseTheme };

  const inert = (value) => (typeof value === "string" && /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value);

  document.addEventListener("click", (event) => {
    const { table, file } = event.target.closest("[data-table]")?.dataset ?? {};
    if (!table) return;
    dash_ag_grid.getApi(table).exportDataAsCsv({
      fileName: file,
      processCellCallback: ({ value }) => inert(value),
      processHeaderCallback: ({ column }) => inert(column.getColDef().headerName),
    });
  });
})();
