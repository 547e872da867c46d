/* Joins the depots' stock sliders (cbmdash/ui/pages/spares/editor.py) to the what-if spares.stock. */
(() => {
  // What the sliders last held, to tell a drag from the server's own update.
  let held = "";

  window.dash_clientside = {
    ...window.dash_clientside,
    spares: {
      show(answer, sliders) {
        const each = (value) => sliders.map(() => value);
        const unchanged = each(dash_clientside.no_update);
        if (answer?.stock.length !== sliders.length) return [unchanged, unchanged, each(true), each("")];
        held = String(answer.stock);
        return [answer.stock, answer.most, each(false), answer.figures];
      },
      slide(stock, disabled) {
        if (disabled.some(Boolean)) return stock.map(() => "");
        if (String(stock) !== held) {
          held = String(stock);
          cbmdash.change({ what_ifs: { "spares.stock": stock } });
        }
        return stock.map((parts) => `${parts.toLocaleString("en")} ${parts === 1 ? "part" : "parts"}`);
      },
    },
  };
})();
