/* Play, pause and scrub on the Remaining life tab. A frame is asked for only once the last is drawn. */
(() => {
  const FRAME_MS = 90;
  const FRAMES_A_LIFE = 70;
  const props = (id) => dash_component_api.getLayout(id)?.props;
  const subject = () => JSON.stringify([props("view").data.fleet, props("view").data.unit]);
  let playing = null;
  let timer = null;

  function setPlaying(on) {
    playing = on ? subject() : null;
    if (props("life-play")) dash_clientside.set_props("life-play", { children: on ? "Pause" : "Play" });
  }

  function moveTo(reading) {
    dash_clientside.set_props("life-reading", { value: reading });
  }

  function step() {
    timer = null;
    const slider = props("life-reading");
    if (playing && (!slider || playing !== subject())) setPlaying(false);
    if (!slider) return;
    if (document.querySelector("#life-view-state[data-dash-is-loading]")) return wake(FRAME_MS / 3);
    const { fleet, unit } = props("view").data;
    const wanted = slider.value < slider.max ? { fleet, unit, reading: slider.value } : null;
    if (JSON.stringify(wanted) !== JSON.stringify(props("life-moment").data ?? null)) {
      dash_clientside.set_props("life-moment", { data: wanted });
      wake(FRAME_MS);
    } else if (playing && wanted) {
      moveTo(Math.min(slider.value + Math.ceil(slider.max / FRAMES_A_LIFE), slider.max));
    } else if (playing) {
      setPlaying(false);
    }
  }

  function wake(delay = 0) {
    timer ??= setTimeout(step, delay);
  }

  window.dash_clientside = {
    ...window.dash_clientside,
    replay: {
      scrub: () => void wake(),
      toggle(clicks) {
        if (!clicks) return;
        const { value, max } = props("life-reading");
        setPlaying(!playing);
        if (playing && value >= max) moveTo(1);
        wake();
      },
      latest(clicks) {
        if (!clicks) return;
        setPlaying(false);
        moveTo(props("life-reading").max);
      },
    },
  };
})();
