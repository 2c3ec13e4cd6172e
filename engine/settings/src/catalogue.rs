//! The list of settings. The doc comments here are what `osteon settings` prints.

use crate::{
    Hole, Material, OutputFiles, Template, Zone,
    choices::*,
    declare::{Key, settings},
    selection::{Keep, Labels, Threshold},
    value::Setting,
};

/// Keeps a derived length short in reports: 0.3 rather than 0.30000000000000004.
fn to_micron(length: f64) -> f64 {
    (length * 1000.0).round() / 1000.0
}

settings! {
    printer: PrinterSettings {
        /// A built-in printer. It changes defaults only: a setting given anywhere wins over it.
        profile: PrinterProfile, () => (PrinterProfile::Generic);
        /// Decides the commands written and the motion model behind the time estimate.
        firmware: Firmware, () => (Firmware::Marlin);
        /// Width, depth and height. The origin is the bed's front left corner.
        build_volume: [f64; 3], 1.0..=5000.0 => [220.0, 220.0, 250.0];
        /// The nozzle's bore.
        nozzle_diameter: f64, 0.05..=5.0 => 0.4;
        /// The filament's diameter, or a syringe's bore.
        filament_diameter: f64, 0.1..=50.0 => 1.75;
        /// In mm/s², for printing, travel and retraction.
        acceleration: f64, 1.0..=100000.0 => 1500.0;
        /// The Z axis's own limit in the firmware, for the time estimate. "auto" is `acceleration`.
        z_acceleration: f64, 1.0..=100000.0 => [|s| s.printer.acceleration];
        /// Klipper's square-corner velocity.
        corner_speed: f64, 0.0..=200.0 => 5.0;
        /// Klipper's least share of a move that is spent at constant speed.
        minimum_cruise_ratio: f64, 0.0..=0.99 => 0.5;
        /// Marlin's junction deviation.
        junction_deviation: f64, 0.01..=0.3 => 0.013;
        /// RepRapFirmware's greatest instant change in the speed of X or Y, in mm/s.
        jerk: f64, 0.1..=200.0 => 8.0;
        /// Filament drawn back before a travel that leaves the part. Travel within it is combed instead. 0 turns off
        /// retraction and lift.
        retraction_length: f64, 0.0..=20.0 => 0.8;
        /// In mm/s of filament.
        retraction_speed: f64, 1.0..=200.0 => 35.0;
        /// How far the nozzle rises while it is retracted (the Z-hop).
        lift_height: f64, 0.0..=10.0 => 0.2;
    }
    material: MaterialSettings {
        /// A built-in material. It changes defaults only: a setting given anywhere wins over it.
        profile: MaterialProfile, () => (MaterialProfile::Pla);
        /// In °C. 0 sends no command to the nozzle's heater.
        nozzle_temperature: u32, 0..=500 => 205;
        /// In °C. "auto" is `nozzle_temperature`.
        first_layer_temperature: u32, 0..=500 => [|s| s.material.nozzle_temperature];
        /// In °C. 0 sends no command to the bed's heater.
        bed_temperature: u32, 0..=200 => 60;
        /// The part fan's speed from the second layer on.
        fan_percent: f64, 0.0..=100.0 => 100.0;
        /// The most that the hot end can melt, in mm³/s. Moves slow down to keep within it.
        max_flow: f64, 0.01..=1000.0 => 12.0;
        /// In g/cm³, for the weight in reports.
        density: f64, 0.01..=25.0 => 1.24;
    }
    model: ModelSettings {
        /// "lowest" builds along the shortest edge of the model's oriented box, "keep" leaves it as it is in the file,
        /// and "least-support" turns it to need the least support. "least-cost" weighs build time, support, hidden
        /// support and a steady footing, and is the default with the bone recipe.
        orientation: Orientation, () => (Orientation::Lowest);
        /// The unit of a mesh or CAD file's numbers. "file" is the one that the file states, and else mm for a
        /// mesh, with a warning if the size suggests another.
        units: Units, () => (Units::File);
        /// A factor on every length.
        scale: f64, 0.000001..=1000000.0 => 1.0;
        /// How far the mesh of an IGES or STEP file may lie from its true surface, after `scale`.
        tolerance: f64, 0.001..=1.0 => 0.01;
        /// The widest gap between the faces of an IGES or STEP file that is sewn shut, before `scale`.
        max_gap: f64, 0.001..=10.0 => 0.1;
        /// Which plate of a 3MF project to build. 0 is the only one that holds anything.
        plate: u32, 0..=1000 => 0;
    }
    scan: ScanSettings {
        /// "bone" and "skin" make a model that can be printed from a CT. A recipe changes defaults only: it gives the
        /// threshold of its name if there is none, and turns on the steps below that are "auto".
        recipe: Recipe, () => (Recipe::None);
        /// Voxels above this intensity are solid. For CT, in Hounsfield units, "skin" is -300, "bone" 300 and
        /// "dense-bone" 700.
        threshold: Threshold, () => (Threshold::None);
        /// The labels of a segmentation that are solid, by number or name. A name may have wildcards, as in "rib_*".
        labels: Labels, () => (Labels::Listed(Vec::new()));
        /// Which DICOM series to use, by its Series Number. 0 is the only one that is a stack of slices.
        series: u32, 0..=2147483647 => 0;
        /// Which acquisition or phase of that series to use, by the number that `osteon inspect` lists. 0 is the only
        /// one.
        acquisition: u32, 0..=2147483647 => 0;
        /// The size of a TIFF stack's voxels along its rows, down its columns and between its slices. 0 is the size
        /// that the file states.
        spacing: [f64; 3], 0.0..=1000.0 => [0.0, 0.0, 0.0];
        /// The lowest corner of the box to keep, in the scan's LPS coordinates.
        crop_min: [f64; 3], -100000.0..=100000.0 => [-100000.0, -100000.0, -100000.0];
        /// The highest corner of that box.
        crop_max: [f64; 3], -100000.0..=100000.0 => [100000.0, 100000.0, 100000.0];
        /// Which pieces to keep. With a least volume in mm³, cavities smaller than that are filled too.
        keep: Keep, () => (Keep::AtLeast(50.0));
        /// Fill every cavity that is sealed off from the outside.
        fill_cavities: bool, () => false;
        /// Smooths away detail of about this size without changing the volume. 0 is none.
        smoothing: f64, 0.0..=50.0 => 1.0;
        /// Leave out the scanner's table, a head holder and cables. "auto" is true with a recipe or a named threshold.
        remove_table: bool, () => [|s| s.scan.has_recipe() || matches!(s.scan.threshold, Threshold::Preset(..))];
        /// Interpolate between thick slices along the anatomy. "auto" is true with a recipe.
        interpolate: bool, () => [|s| s.scan.has_recipe()];
        /// Take in faint bone, fill marrow, and keep joints and fractures open. For skin, fill the body. "auto" is true
        /// with a recipe.
        solidify: bool, () => [|s| s.scan.has_recipe()];
        /// The widest plain hole into marrow that `solidify` closes. Where faint cortex or spongy bone shows, it closes
        /// wider ones. "auto" is 5, or 25 for skin.
        hole_width: f64, 0.0..=100.0 => [|s| if s.scan.recipe == Recipe::Skin { 25.0 } else { 5.0 }];
        /// Put the surface halfway between the local bone and what is beside it, and not at the threshold. "auto" is
        /// true with a recipe.
        fit_edges: bool, () => [|s| s.scan.has_recipe()];
        /// Thinner plates are thickened to this, after `model.scale`. 0 is off. "auto" is 2.5 nozzles with a recipe.
        min_wall: f64, 0.0..=20.0 => [|s| s.scan.with_recipe(to_micron(2.5 * s.printer.nozzle_diameter))];
        /// The diameter of the struts that join loose pieces, after `model.scale`. 0 is off. "auto" is 3 with a recipe.
        struts: f64, 0.0..=20.0 => [|s| s.scan.with_recipe(3.0)];
        /// How far simplifying the mesh may move it, after `model.scale`. 0 is off. "auto" is 0.05 with a recipe.
        simplify: f64, 0.0..=5.0 => [|s| s.scan.with_recipe(0.05)];
        /// A scan whose slices are further apart than this fails. 0 is off. "auto" is 8 with a recipe.
        max_spacing: f64, 0.0..=1000.0 => [|s| s.scan.with_recipe(8.0)];
        /// Put slices of the scan in the report, with the model's outline on them. They show the patient.
        show_slices: bool, () => true;
    }
    layers: LayerSettings {
        /// The height of a layer.
        height: f64, 0.01..=5.0 => 0.2;
        /// The height of the first layer. "auto" is `height`.
        first_height: f64, 0.01..=5.0 => [|s| s.layers.height];
        /// A "mixed" layer is the section at its mid-height, a "negative" one lies within the model, and a "positive"
        /// one contains it.
        tolerance: Tolerance, () => (Tolerance::Mixed);
        /// Use the quickest heights that are as accurate as uniform layers of `height`.
        adaptive: bool, () => false;
        /// Use the quickest heights that reach this accuracy in percent, whatever `adaptive` says. 0 is off.
        target_accuracy: f64, 0.0..=100.0 => 0.0;
        /// The thinnest adaptive layer. "auto" is a fifth of the nozzle.
        min_height: f64, 0.01..=5.0 => [|s| to_micron(0.2 * s.printer.nozzle_diameter)];
        /// The thickest adaptive layer. "auto" is three quarters of the nozzle.
        max_height: f64, 0.01..=5.0 => [|s| to_micron(0.75 * s.printer.nozzle_diameter)];
        /// A quicker layer is slowed, down to `speed.min`, so that it can cool.
        min_seconds: f64, 0.0..=600.0 => 6.0;
    }
    paths: PathSettings {
        /// "hybrid" is contours round a zigzag. "contour" and "zigzag" fill the whole section with one of them, solid.
        /// "scaffold" is porous strands, as the [scaffold] group describes.
        strategy: Strategy, () => (Strategy::Hybrid);
        /// Walls (perimeters) round each outline, in the hybrid strategy.
        contours: u32, 1..=100 => 2;
        /// The width of a bead (the extrusion width). "auto" is the nozzle's diameter.
        bead_width: f64, 0.025..=10.0 => [|s| s.printer.nozzle_diameter];
        /// The width of a bead of infill, where it cannot be seen. A wider one saves time. "auto" is `bead_width`.
        infill_width: f64, 0.025..=10.0 => [|s| s.paths.bead_width];
        /// How much of its width a bead shares with each neighbour.
        overlap_percent: f64, 0.0..=50.0 => 0.0;
        /// How far a NURBS contour may lie from the section that it is fitted to.
        fit_tolerance: f64, 0.002..=0.5 => 0.02;
        /// "exact" walls keep their distance from the outline. "control-point" ones scale the curve's control points
        /// towards their centre, as Jin et al. do.
        offset: Offset, () => (Offset::Exact);
        /// The density of the interior, in the hybrid strategy.
        infill_percent: f64, 0.0..=100.0 => 20.0;
        /// A "zigzag" has one angle in each layer. A "grid" has lines at +45° and −45° in every sparse layer, and at each
        /// in turn in solid ones, unless `angles` is a list. "lightning" holds the top skins and gives no strength.
        infill_pattern: InfillPattern, () => (InfillPattern::Zigzag);
        /// Solid layers above and below a sparse interior. Adaptive layers get the same thickness of skin.
        skin_layers: u32, 0..=50 => 4;
        /// Infill angles. "crossed" is the model's best angle and its perpendicular in turn, "best" is each solid
        /// island's own, and a list is cycled through.
        angles: Angles, () => (Angles::Crossed);
        /// "nearest" always goes to the nearest path left, and "optimised" shortens that route, joins
        /// neighbouring walls and hides their seams.
        order: Order, () => (Order::Optimised);
        /// A flat rim round the first layer, which holds the part to the bed.
        brim_width: f64, 0.0..=50.0 => 3.0;
    }
    scaffold: ScaffoldSettings {
        /// "continuous" is zigzags out from each channel and spirals round it, in turn. "lay-down" is straight lines at
        /// `angles`, which lift at every channel.
        pattern: Pattern, () => (Pattern::Continuous);
        /// The width of a strand. "auto" is `paths.bead_width`.
        strand_width: f64, 0.025..=10.0 => [|s| s.paths.bead_width];
        /// The distance between the middles of neighbouring strands. "auto" is three strands.
        pitch: f64, 0.025..=50.0 => [|s| to_micron(3.0 * s.scaffold.strand_width)];
        /// Use the pitch that leaves this much of the model open, whatever `pitch` says. 0 is off. The "continuous"
        /// pattern needs at least 34.
        porosity_percent: f64, 0.0..=95.0 => 0.0;
        /// The angles of straight lines, layer by layer: in the lay-down, and in sections with no channel.
        angles: Vec<f64>, -360.0..=360.0 => (vec![0.0, 90.0]);
        /// How far a spiral is along the lines from its channel, at evenly spaced stages of its turns. [0, 0.3, 1] has
        /// the inner half of the turns in the inner 30%.
        spiral: Vec<f64>, 0.0..=1.0 => (vec![0.0, 1.0]);
        /// The materials, in the order of the heads or of the mixer's inputs.
        materials: Vec<Material>, () => (vec![Material::first()]);
        /// The material at the outline, and of sections with no channel. "auto" is the first.
        outside: String, () => [|s| s.scaffold.materials[0].name.clone()];
        /// The material at channels that `holes` does not name. "auto" is the second, if there is one.
        channels: String, () => [|s| s.scaffold.materials[1.min(s.scaffold.materials.len() - 1)].name.clone()];
        /// Channels with a material of their own, each by a point in it or near it: in mm, before `model.scale`.
        holes: Vec<Hole>, -100000.0..=100000.0 => (Vec::new());
        /// "smooth" blends the materials, which needs a mixer. "stepped" lays whichever there would be most of.
        gradient: Gradient, () => (Gradient::Smooth);
        /// How many equal steps a smooth gradient takes from one material to another.
        mix_steps: u32, 1..=100 => 20;
        /// How much a line from a channel prefers ends whose normals agree.
        normal_weight: u32, 0..=10 => 1;
        /// How much it prefers to be short.
        distance_weight: u32, 1..=10 => 4;
        /// Join lines that meet between two channels.
        matching: bool, () => true;
        /// How far apart two lines may end and still be joined, in pitches.
        match_distance: f64, 0.1..=2.0 => 0.75;
        /// Spread lines that crowd together.
        relaxation: bool, () => true;
    }
    extruder: ExtruderSettings {
        /// A "motor" feeds filament or drives a plunger. A "pneumatic" head has a valve, and its pressure must give a
        /// strand of the right size at `speed.max`.
        drive: Drive, () => (Drive::Motor);
        /// The materials share one nozzle. Otherwise each has a head of its own.
        mixer: bool, () => false;
        /// How many inputs the mixer has, used or not. "auto" is one for each material.
        inputs: u32, 1..=6 => [|s| s.materials().len() as u32];
        /// The letter that feeds each material. With E alone, the firmware chooses the motor.
        axes: Vec<char>, () => (vec!['E']);
        /// Where each head is when the machine is at (0, 0). Leave it empty if the firmware knows.
        offsets: Vec<[f64; 2]>, -1000.0..=1000.0 => (Vec::new());
        /// Changes to the head {tool}, counted from 0. "auto" is T{tool}, or nothing if each has a letter of its own.
        change: Template, () => (Template::BuiltIn);
        /// How long that takes, for the time estimate.
        change_seconds: f64, 0.0..=600.0 => 2.0;
        /// Opens the valve of the pneumatic head {tool}.
        open: Template, () => (Template::BuiltIn);
        /// Shuts it.
        close: Template, () => (Template::BuiltIn);
        /// The wait after a valve opens, for the flow to start.
        dwell: f64, 0.0..=60.0 => 0.1;
    }
    speed: SpeedSettings {
        /// "adaptive" slows a contour where it bends. "uniform" is `max` everywhere.
        mode: SpeedMode, () => (SpeedMode::Adaptive);
        /// The fastest that material is laid, in mm/s.
        max: f64, 0.1..=1000.0 => 60.0;
        /// The least that adaptive speed and cooling slow down to. "auto" is a quarter of `max`.
        min: f64, 0.01..=1000.0 => [|s| s.speed.max / 4.0];
        /// The fastest on the first layer.
        first_layer: f64, 0.1..=1000.0 => 20.0;
        /// The fastest across a bridge.
        bridge: f64, 0.1..=1000.0 => 30.0;
        /// The speed between paths.
        travel: f64, 0.1..=2000.0 => 150.0;
        /// The speed of the Z axis.
        z: f64, 0.1..=500.0 => 10.0;
        /// Adaptive speed cuts a contour where its curvature, scaled from 0 to 1, is above this.
        curvature_threshold: f64, 0.0..=1.0 => 0.2;
        /// Adaptive speed keeps its cuts at least this far apart.
        segment_length: f64, 0.1..=100.0 => 2.0;
    }
    support: SupportSettings {
        /// Whether overhangs get support.
        enabled: bool, () => true;
        /// A "tree" is hollow branches with a canopy of ribs. "walls" are thin parallel walls.
        style: SupportStyle, () => (SupportStyle::Tree);
        /// Surfaces that lean further than this from the vertical get support.
        overhang_angle: f64, 0.0..=89.0 => 50.0;
        /// The furthest that a branch leans from the vertical. "auto" is 5° under `overhang_angle`, from 20 to 45.
        branch_angle: f64, 10.0..=60.0 => [|s| (s.support.overhang_angle - 5.0).clamp(20.0, 45.0)];
        /// Stand only on the bed, so that no support is trapped in hollow anatomy.
        bed_only: bool, () => false;
        /// The distance between the walls, or the ribs of a tree's canopy. "auto" is six beads.
        spacing: f64, 0.05..=100.0 => [|s| to_micron(6.0 * s.paths.bead_width)];
        /// The clearance beside the model. "auto" is 0.6 beads.
        side_gap: f64, 0.0..=20.0 => [|s| to_micron(0.6 * s.paths.bead_width)];
        /// The clearance beneath an overhang, and above the model where support stands on it. "auto" is one layer.
        top_gap: f64, 0.0..=10.0 => [|s| s.layers.height];
        /// Denser layers at the top of the support, beneath broad ceilings.
        interface_layers: u32, 0..=20 => 2;
        /// Points and boxes in which every underside gets support, whatever its angle. They are in the input's
        /// coordinates, in mm before `model.scale`.
        force: Vec<Zone>, -100000.0..=100000.0 => (Vec::new());
        /// Points and boxes that support keeps out of, so that a surface in them stays clean. They win over `force`.
        forbid: Vec<Zone>, -100000.0..=100000.0 => (Vec::new());
    }
    gcode: GcodeSettings {
        /// Write curved walls as G2 and G3. Klipper skips them unless its configuration has [gcode_arcs].
        arcs: bool, () => false;
        /// The length of the lines that the firmware cuts an arc into.
        arc_segment_length: f64, 0.01..=10.0 => 1.0;
        /// Write M73 progress lines.
        progress: bool, () => true;
        /// Put a picture of the model in the file.
        thumbnail: bool, () => true;
        /// Runs before the first layer. "auto" heats, homes and primes.
        start: Template, () => (Template::BuiltIn);
        /// Runs after the last layer. "auto" lifts the nozzle and turns off heaters, fan and motors.
        end: Template, () => (Template::BuiltIn);
    }
    report: ReportSettings {
        /// In a sweep, the batch's report names each model's quickest point that reaches this accuracy in percent. It
        /// changes no G-code. 0 is off.
        required_accuracy: f64, 0.0..=100.0 => 0.0;
    }
    output: OutputSettings {
        /// What each build delivers beside its reports. "stl" and "3mf" are the solid as `osteon convert` writes it.
        /// Without "gcode" no layers are planned, and the model need not fit the printer.
        files: OutputFiles, () => (OutputFiles::default());
    }
}
