//! Headless Chromium, through its WebDriver.

use std::{path::Path, process::Command};

use fantoccini::{Client, ClientBuilder, Locator, elements::Element};
use hyper_util::client::legacy::connect::HttpConnector;
use serde_json::{Value, json};

use super::{PATIENCE, Running, eventually, http, skip_for_want_of};

pub(crate) struct Browser {
    pub client: Client,
    session_url: String,
    /// The browser is in its process group, and ends with it.
    _driver: Running,
}

impl Browser {
    /// It keeps its profile in `folder`, and its downloads in `downloads/` there. `None` if it is not installed.
    pub(crate) async fn start(folder: &Path) -> Option<Self> {
        if Command::new("chromedriver").arg("--version").output().is_err() {
            skip_for_want_of("chromium and chromedriver");
            return None;
        }
        let driver = Running::start(Command::new("chromedriver").arg("--port=0"));
        let port = eventually("the driver listens", || {
            Some(driver.stdout().split_once("successfully on port ")?.1.split_once('.')?.0.to_owned())
        });
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --no-proxy-server --window-size=1200,1000";
        let mut arguments: Vec<String> = flags.split(' ').map(String::from).collect();
        arguments.push(format!("--user-data-dir={}", folder.join("profile").display()));
        // Whatever else it would like to ask for, it can reach only loopback.
        arguments.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1".into());
        // It does not start as root otherwise.
        arguments.extend(nix::unistd::Uid::effective().is_root().then(|| "--no-sandbox".into()));
        let capabilities = json!({
            "goog:chromeOptions": { "args": arguments, "prefs": { "download.default_directory": folder.join("downloads") } },
            "goog:loggingPrefs": { "browser": "ALL" },
        });
        let (url, mut builder) = (format!("http://127.0.0.1:{port}"), ClientBuilder::new(HttpConnector::new()));
        let client = builder.capabilities(capabilities.as_object()?.clone()).connect(&url).await.unwrap();
        let session_url = format!("{url}/session/{}", client.session_id().await.unwrap()?);
        Some(Self { client, session_url, _driver: driver })
    }

    /// Waits for it to appear.
    pub(crate) async fn find(&self, xpath: &str) -> Element {
        match self.client.wait().at_most(PATIENCE / 5).for_element(Locator::XPath(xpath)).await {
            Ok(element) => element,
            Err(error) => panic!("{xpath}: {error}\n{}\n{:#?}", self.text().await, self.complaints().await),
        }
    }

    /// Presses the button or follows the link that has these words.
    pub(crate) async fn press(&self, words: &str) {
        self.find(&format!("//*[self::a or self::button][normalize-space() = '{words}']")).await.click().await.unwrap();
    }

    /// Types in the last control that has this name.
    pub(crate) async fn type_in(&self, name: &str, keys: &str) {
        self.find(&format!("(//*[@name = '{name}'])[last()]")).await.send_keys(keys).await.unwrap();
    }

    pub(crate) async fn wait_for_words(&self, words: &str) {
        self.find(&format!("//main[contains(., '{words}')]")).await;
    }

    pub(crate) async fn text(&self) -> String {
        self.evaluate("document.body.innerText").await.as_str().unwrap().to_owned()
    }

    pub(crate) async fn evaluate(&self, expression: &str) -> Value {
        self.client.execute(&format!("return {expression}"), Vec::new()).await.unwrap()
    }

    /// The console's errors and warnings since this was last asked.
    pub(crate) async fn complaints(&self) -> Vec<String> {
        let reply =
            http().post(format!("{}/se/log", self.session_url)).body(r#"{"type": "browser"}"#).send().await.unwrap();
        let log: Value = serde_json::from_slice(&reply.bytes().await.unwrap()).unwrap();
        let entries = log["value"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|entry| entry["level"] == "SEVERE" || entry["level"] == "WARNING");
        entries.map(|entry| entry["message"].to_string()).collect()
    }
}
