"""For a WSGI server, in one process with threads: `waitress-serve --listen 127.0.0.1:8050 app:app`."""

from cbmdash.cli.main import main
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.site import create_site

if __name__ == "__main__":
    main()
elif __name__ != "__mp_main__":  # the name under which a worker process imports this file
    app = application = server = create_site(FleetService())
